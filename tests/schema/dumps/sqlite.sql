PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "authors" (id integer PRIMARY KEY AUTOINCREMENT, name TEXT);
INSERT INTO authors VALUES(1,'O''Brien; \ Jr');
INSERT INTO authors VALUES(2,NULL);
CREATE TABLE sqlite_sequence(name,seq);
CREATE TABLE books (id, author_id REFERENCES authors);
DELETE FROM sqlite_sequence;
CREATE VIEW names AS SELECT name FROM authors
/* names(name) */;
CREATE TRIGGER tidy AFTER DELETE ON authors BEGIN DELETE FROM books; END;
COMMIT;

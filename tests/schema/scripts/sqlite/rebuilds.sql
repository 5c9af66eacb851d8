CREATE TABLE authors (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE books (id INTEGER PRIMARY KEY, author INTEGER REFERENCES authors (id));
CREATE UNIQUE INDEX one_each ON books (author);
INSERT INTO authors VALUES (1, 'Ada');

PRAGMA foreign_keys = OFF;
CREATE TABLE "new_authors" ("id" INTEGER PRIMARY KEY, "name" TEXT CHECK ("name" <> ''));
INSERT INTO new_authors SELECT * FROM authors;
DROP TABLE authors;
ALTER TABLE new_authors RENAME TO authors;

CREATE VIEW everyone AS SELECT * FROM authors;
CREATE VIEW named AS SELECT name, authors.id FROM authors ORDER BY name;
ALTER TABLE authors ADD born;
ALTER TABLE authors RENAME name TO title;
ALTER TABLE authors RENAME TO writers;

ALTER TABLE books RENAME TO old_books;
CREATE TABLE books (id INTEGER PRIMARY KEY, author INTEGER REFERENCES writers);
CREATE UNIQUE INDEX IF NOT EXISTS one_each ON books (author);
DROP TABLE old_books;

PRAGMA legacy_alter_table = ON;
ALTER TABLE writers RENAME TO old_writers;
CREATE TABLE writers (id INTEGER PRIMARY KEY, title TEXT);
DROP TABLE old_writers;

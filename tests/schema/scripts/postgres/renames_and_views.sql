CREATE TABLE people (id int PRIMARY KEY, name text, year int, born date, boss int REFERENCES people,
  CHECK (year = extract(year FROM born) AND born > date '1900-01-01' AND name <> 'year'));
CREATE TABLE pets (id int PRIMARY KEY, owner int REFERENCES people (id), kind text);
INSERT INTO people VALUES (1, 'Ada', 1990, '1990-01-01', NULL), (2, 'Bo', 1991, '1991-01-01', 1);
INSERT INTO pets VALUES (7, 1, 'cat');
CREATE VIEW everyone AS SELECT * FROM people;
CREATE VIEW owners AS SELECT p.*, kind FROM public.people p JOIN pets ON owner = p.id;
CREATE VIEW cats AS SELECT id FROM pets WHERE kind = 'cat' WITH LOCAL CHECK OPTION;
CREATE VIEW names (who) AS SELECT name, year FROM people ORDER BY name LIMIT 1;
CREATE VIEW casts AS SELECT name::varchar, (year) FROM people;
CREATE VIEW nested AS
  WITH old AS (SELECT name, id FROM people WHERE year < 2000) -- the elders
  SELECT name FROM old WHERE EXISTS (SELECT * FROM pets WHERE owner = old.id)
  UNION SELECT public.people.name FROM public.people GROUP BY people.id;
CREATE VIEW on_a_view AS SELECT name FROM everyone;
CREATE VIEW whole AS TABLE pets;
CREATE RECURSIVE VIEW chain (id) AS SELECT 1 UNION SELECT p.id FROM people p JOIN chain c ON p.boss = c.id;

ALTER TABLE people ADD COLUMN kind text DEFAULT 'human', ADD IF NOT EXISTS name int;
ALTER TABLE pets ADD legs int;

ALTER TABLE people RENAME name TO "Full Name";
ALTER TABLE people RENAME COLUMN year TO birth_year;
ALTER TABLE people RENAME COLUMN id TO person_id;

ALTER TABLE people RENAME TO persons;
CREATE TABLE people (other int);

CREATE SCHEMA archive;
ALTER TABLE persons SET SCHEMA archive;
ALTER VIEW everyone RENAME COLUMN name TO label;
ALTER TABLE everyone RENAME TO everybody;

ALTER SCHEMA archive RENAME TO attic;

SET search_path TO attic;
CREATE TABLE people (in_attic int);
CREATE VIEW upstairs AS SELECT * FROM people;
SET search_path = public;

ALTER TABLE attic.persons DROP COLUMN born CASCADE;

DROP TABLE attic.persons CASCADE;

DROP SCHEMA attic CASCADE;

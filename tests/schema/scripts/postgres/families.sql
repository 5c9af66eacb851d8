CREATE TABLE places (id int PRIMARY KEY, name text NOT NULL CHECK (name <> ''), CHECK (id > 0) NO INHERIT);
CREATE TABLE cities (people int, name text) INHERITS (places);
CREATE TABLE sales (id int, day date, place int REFERENCES places, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
CREATE TABLE sales_1 PARTITION OF sales (place NOT NULL) FOR VALUES FROM ('2024-01-01') TO ('2024-02-01');
CREATE TABLE sales_2 (LIKE sales);
ALTER TABLE ONLY sales ATTACH PARTITION sales_2 FOR VALUES FROM ('2024-02-01') TO (MAXVALUE);

ALTER TABLE places ADD area int NOT NULL CHECK (area > 0);
ALTER TABLE places RENAME name TO title;
ALTER TABLE sales ADD total numeric CONSTRAINT paid CHECK (total >= 0);

ALTER TABLE places ALTER area DROP NOT NULL, DROP CONSTRAINT places_name_check;
ALTER TABLE sales DETACH PARTITION sales_2;

DROP TABLE sales;

CREATE TABLE teams (id serial PRIMARY KEY UNIQUE, code text UNIQUE, region text, UNIQUE (region, code));
CREATE TABLE players (
  id bigint GENERATED ALWAYS AS IDENTITY (START WITH 5) PRIMARY KEY,
  team_id int NOT NULL REFERENCES teams ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
  age int CHECK (age > 0) CHECK (age < 150) DEFAULT 20 NOT NULL,
  low int, high int CHECK (low < high), CHECK (true),
  tags text ARRAY NOT NULL, grid int[3][3] NULL,
  email varchar(80) COLLATE "C" CONSTRAINT has_email NOT NULL,
  twice int GENERATED ALWAYS AS (age * 2) STORED,
  joined timestamp(3) with time zone DEFAULT (now() AT TIME ZONE 'utc') NOT NULL,
  nick text DEFAULT NULL::character varying UNIQUE NULLS NOT DISTINCT
);
CREATE UNIQUE INDEX ON players (lower(email) text_pattern_ops DESC NULLS LAST, team_id);
CREATE INDEX ON players (low);
CREATE UNIQUE INDEX ON players (low) INCLUDE (high) WHERE age > 18;
CREATE UNIQUE INDEX ON players USING btree (low);
CREATE UNIQUE INDEX ON players ((low + high));
CREATE UNIQUE INDEX ON players ((email::text), (high));
CREATE UNIQUE INDEX IF NOT EXISTS players_low_idx ON players (age);

ALTER TABLE players DROP CONSTRAINT players_age_check1, DROP CONSTRAINT players_check,
  DROP CONSTRAINT has_email, DROP CONSTRAINT players_tags_not_null;
ALTER TABLE players DROP CONSTRAINT IF EXISTS players_low_idx;
DROP INDEX players_low_idx1, players_expr_idx;

ALTER TABLE ONLY players ADD FOREIGN KEY (nick) REFERENCES teams (code) NOT VALID,
  ADD CONSTRAINT adult CHECK (players.age >= 18) NOT VALID;

ALTER TABLE players VALIDATE CONSTRAINT adult;
ALTER TABLE players RENAME CONSTRAINT players_nick_fkey TO nick_is_code;
ALTER TABLE players ALTER CONSTRAINT players_team_id_fkey NOT DEFERRABLE;
ALTER INDEX players_lower_team_id_idx RENAME TO by_email;

ALTER TABLE teams DROP CONSTRAINT teams_code_key CASCADE;
CREATE UNIQUE INDEX by_region ON teams (region);
ALTER TABLE teams ADD CONSTRAINT one_a_region UNIQUE USING INDEX by_region;

CREATE TABLE a_table_with_a_name_that_is_really_quite_long_by_any_standard_at_all (
  a_column_with_a_name_that_is_also_rather_long int UNIQUE REFERENCES teams CHECK (
    a_column_with_a_name_that_is_also_rather_long > 0)
);
CREATE TABLE "Order" ("Id" int, "select" int, key int, index int, CONSTRAINT "Order_pk" PRIMARY KEY ("Id"));
CREATE TABLE a_b (c int UNIQUE CHECK (c > 0));
CREATE TABLE a (b_c int UNIQUE CHECK (b_c > 0));

ALTER TABLE "Order" ADD PRIMARY KEY ("select"), DROP CONSTRAINT "Order_pk";
CREATE TABLE copy_all (LIKE players INCLUDING ALL EXCLUDING INDEXES, extra int);
CREATE TABLE copy_keys (LIKE teams INCLUDING INDEXES);
CREATE TABLE copy_bare (LIKE players);
CREATE TABLE copy_rows AS SELECT t.*, p.age AS years, p.low::text FROM teams t JOIN players p ON true;

CREATE TABLE named_nulls (a int, b int, CONSTRAINT a_set NOT NULL a, c int GENERATED ALWAYS AS (a + 1));
ALTER TABLE named_nulls ADD CONSTRAINT idle CHECK (b > 0) NOT ENFORCED;

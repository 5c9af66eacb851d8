-- Run once, by the superuser, when the data folder is made.

CREATE SCHEMA sqlassay;
GRANT USAGE ON SCHEMA sqlassay TO PUBLIC;
GRANT CREATE ON SCHEMA public TO PUBLIC;
GRANT CREATE ON DATABASE postgres TO PUBLIC;
REVOKE TEMPORARY ON DATABASE postgres FROM PUBLIC;
SET search_path = sqlassay;

-- What a query could use to change its session, or to write despite a read-only transaction.
DO $$
DECLARE
  routine regprocedure;
BEGIN
  FOR routine IN
    SELECT oid FROM pg_proc
    WHERE proname ~ '^(set_config|setseed|lo_|loread|lowrite|pg_(try_)?advisory|pg_logical_)'
       OR proname ~ '^pg_(terminate_backend|cancel_backend|notify|(re)?store_|clear_)'
       OR proname ~ '^(query|cursor)_to_xml|^ts_(stat|rewrite)$|^(next|set)val$'
  LOOP
    EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', routine);
  END LOOP;
END $$;

-- Two types that are stored as text. `citext` compares as the extension of that name does.
-- `opaque` holds the values of types that are not installed, and has no operators.
DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['citext', 'opaque'] LOOP
    EXECUTE format($sql$
      CREATE TYPE %1$s;
      CREATE FUNCTION %1$s_in(cstring) RETURNS %1$s AS 'textin' LANGUAGE internal IMMUTABLE STRICT;
      CREATE FUNCTION %1$s_out(%1$s) RETURNS cstring AS 'textout' LANGUAGE internal IMMUTABLE STRICT;
      CREATE TYPE %1$s (
        INPUT = %1$s_in, OUTPUT = %1$s_out, LIKE = text, CATEGORY = %2$L, COLLATABLE = true
      )$sql$, name, CASE name WHEN 'citext' THEN 'S' ELSE 'U' END);
  END LOOP;
END $$;

CREATE CAST (citext AS text) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (citext AS varchar) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (text AS citext) WITHOUT FUNCTION AS ASSIGNMENT;
CREATE CAST (varchar AS citext) WITHOUT FUNCTION AS ASSIGNMENT;

DO $$
DECLARE
  item record;
  other text;
BEGIN
  FOR item IN VALUES
    ('eq', '=', '=', '<>', 'eqsel', ', HASHES, MERGES'), ('ne', '<>', '<>', '=', 'neqsel', ''),
    ('lt', '<', '>', '>=', 'scalarltsel', ''), ('le', '<=', '>=', '>', 'scalarlesel', ''),
    ('gt', '>', '<', '<=', 'scalargtsel', ''), ('ge', '>=', '<=', '<', 'scalargesel', '')
  LOOP
    EXECUTE format($sql$
      CREATE FUNCTION citext_%1$s(citext, citext) RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT
        AS 'BEGIN RETURN lower($1::text) %2$s lower($2::text); END';
      CREATE OPERATOR %2$s (
        LEFTARG = citext, RIGHTARG = citext, FUNCTION = citext_%1$s,
        COMMUTATOR = %3$s, NEGATOR = %4$s, RESTRICT = %5$s %6$s
      )$sql$, item.column1, item.column2, item.column3, item.column4, item.column5, item.column6);
  END LOOP;

  FOR item IN VALUES
    ('texticlike', '~~'), ('texticnlike', '!~~'),
    ('texticregexeq', '~'), ('texticregexne', '!~')
  LOOP
    FOREACH other IN ARRAY ARRAY['citext', 'text'] LOOP
      EXECUTE format($sql$
        CREATE FUNCTION %1$s(citext, %3$s) RETURNS boolean
          AS %1$L LANGUAGE internal IMMUTABLE STRICT;
        CREATE OPERATOR %2$s (LEFTARG = citext, RIGHTARG = %3$s, FUNCTION = %1$s)
      $sql$, item.column1, item.column2, other);
    END LOOP;
  END LOOP;
END $$;

CREATE FUNCTION citext_cmp(citext, citext) RETURNS integer LANGUAGE plpgsql IMMUTABLE STRICT
  AS 'BEGIN RETURN bttextcmp(lower($1::text), lower($2::text)); END';
CREATE FUNCTION citext_hash(citext) RETURNS integer LANGUAGE plpgsql IMMUTABLE STRICT
  AS 'BEGIN RETURN hashtext(lower($1::text)); END';
CREATE OPERATOR CLASS citext_ops DEFAULT FOR TYPE citext USING btree AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
  FUNCTION 1 citext_cmp(citext, citext);
CREATE OPERATOR CLASS citext_ops DEFAULT FOR TYPE citext USING hash AS
  OPERATOR 1 =, FUNCTION 1 citext_hash(citext);

CREATE FUNCTION citext_smaller(citext, citext) RETURNS citext IMMUTABLE STRICT
  RETURN CASE WHEN $1 < $2 THEN $1 ELSE $2 END;
CREATE FUNCTION citext_larger(citext, citext) RETURNS citext IMMUTABLE STRICT
  RETURN CASE WHEN $1 > $2 THEN $1 ELSE $2 END;
CREATE AGGREGATE min(citext) (SFUNC = citext_smaller, STYPE = citext);
CREATE AGGREGATE max(citext) (SFUNC = citext_larger, STYPE = citext);

CREATE FUNCTION citext_pattern(citext) RETURNS text IMMUTABLE STRICT
  RETURN regexp_replace($1::text, '(\W)', '\\\1', 'g');
CREATE FUNCTION strpos(citext, citext) RETURNS integer IMMUTABLE STRICT
  RETURN strpos(lower($1::text), lower($2::text));
CREATE FUNCTION replace(citext, citext, citext) RETURNS text IMMUTABLE STRICT
  RETURN regexp_replace($1::text, citext_pattern($2), $3::text, 'gi');
CREATE FUNCTION split_part(citext, citext, integer) RETURNS text IMMUTABLE STRICT
  RETURN (regexp_split_to_array($1::text, citext_pattern($2), 'i'))[$3];
CREATE FUNCTION regexp_match(citext, citext) RETURNS text[] IMMUTABLE STRICT
  RETURN regexp_match($1::text, $2::text, 'i');
CREATE FUNCTION regexp_replace(citext, citext, text) RETURNS text IMMUTABLE STRICT
  RETURN regexp_replace($1::text, $2::text, $3, 'i');

-- Extension types whose made-up values are known to be legal.
CREATE DOMAIN hstore AS opaque;
CREATE DOMAIN ltree AS opaque;
CREATE DOMAIN cube AS opaque;
CREATE DOMAIN geometry AS opaque;
CREATE DOMAIN geography AS opaque;

CREATE FUNCTION uuid_generate_v4() RETURNS uuid VOLATILE RETURN gen_random_uuid();

DO $$
BEGIN
  IF EXISTS (SELECT FROM pg_available_extensions WHERE name = 'vector') THEN
    CREATE EXTENSION vector;
  END IF;
END $$;

--
-- PostgreSQL database dump
--

\restrict k3Y

SET transaction_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
CREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA public;
COMMENT ON EXTENSION citext IS 'case doesn''t matter';

CREATE FUNCTION public.reset() RETURNS void
    LANGUAGE plpgsql
    AS $_$ BEGIN ALTER TABLE books DROP COLUMN id; END $_$;
ALTER FUNCTION public.reset() OWNER TO app;
GRANT ALL ON FUNCTION public.reset() TO app;

CREATE TABLE public.authors (
    id integer CONSTRAINT writers_id_not_null NOT NULL,
    name public.citext DEFAULT ''::public.citext NOT NULL
);
CREATE SEQUENCE public.authors_id_seq AS integer START WITH 1 NO MINVALUE CACHE 1;
ALTER TABLE public.authors_id_seq OWNER TO app;
CREATE UNLOGGED TABLE public.books (id bigint NOT NULL, author_id integer) WITH (fillfactor='70');
ALTER TABLE public.books ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.books_id_seq
);
CREATE VIEW public.names WITH (security_invoker='true') AS
 SELECT name
   FROM public.authors;
ALTER TABLE ONLY public.authors ALTER COLUMN id SET DEFAULT nextval('public.authors_id_seq'::regclass);

COPY public.authors (id, name) FROM stdin;
1	O'Brien; \\ Jr
2	\N
\.

SELECT pg_catalog.setval('public.authors_id_seq', 2, true);
ALTER TABLE ONLY public.authors
    ADD CONSTRAINT authors_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.books
    ADD CONSTRAINT fk_books FOREIGN KEY (author_id) REFERENCES public.authors(id) ON DELETE SET NULL (author_id);
CREATE POLICY own ON public.books USING (true);

\unrestrict k3Y

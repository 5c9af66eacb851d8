-- sqlassay dataset, format 1
-- file: ../../../queries.sql
-- dialect: sqlite
-- query name: thick_books
-- query:
--   SELECT title, pages
--   FROM book
--   WHERE pages > :least
-- parameters:
--   least = 1

INSERT INTO book (id, title, pages) VALUES
  (1, 'Needs review', 78);

-- expected:
--   | title          | pages |
--   | -------------- | ----- |
--   | 'Needs review' | 78    |

-- kills:
--   | mistake       | query has | mutant has | kind         | line | column |
--   | ------------- | --------- | ---------- | ------------ | ---- | ------ |
--   | '> becomes <' | '>'       | '<'        | 'comparison' | 3    | 13     |

-- checksum: file=eb4b5333b9b4 expected=40242ae5fd4a

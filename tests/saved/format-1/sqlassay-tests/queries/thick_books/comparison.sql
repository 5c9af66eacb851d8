-- sqlassay dataset, format 1
-- file: ../../../queries.sql
-- dialect: sqlite
-- query name: thick_books
-- query:
--   SELECT title, pages
--   FROM book
--   WHERE pages > :least
-- parameters:
--   least = 79

INSERT INTO book (id, title, pages) VALUES
  (1, 'Needs review', 78),
  (2, 'Looks good', 79);

-- expected:
--   | title | pages |
--   | ----- | ----- |

-- kills:
--   | mistake                     | query has              | mutant has | kind                | line | column |
--   | --------------------------- | ---------------------- | ---------- | ------------------- | ---- | ------ |
--   | '> becomes >='              | '>'                    | '>='       | 'comparison'        | 3    | 13     |
--   | '> becomes <>'              | '>'                    | '<>'       | 'comparison'        | 3    | 13     |
--   | '> becomes <'               | '>'                    | '<'        | 'comparison'        | 3    | 13     |
--   | 'pages > :least is dropped' | 'WHERE pages > :least' | ''         | 'missing-condition' | 3    | 1      |

-- checksum: file=f110f5f653c6 expected=c7b2aeb05c5b

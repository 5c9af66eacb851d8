-- name: thick_books
SELECT title, pages
FROM book
WHERE pages > :least;

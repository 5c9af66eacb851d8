CREATE TABLE book (
    id integer PRIMARY KEY,
    title text NOT NULL,
    pages integer NOT NULL CHECK (pages > 0)
);

CREATE TABLE customer (
    id      integer PRIMARY KEY,
    name    text NOT NULL,
    email   text NOT NULL UNIQUE,
    city    text,
    age     integer NOT NULL CHECK (age >= 18)
);

CREATE TABLE product (
    id      integer PRIMARY KEY,
    title   text NOT NULL,
    price   numeric(8, 2) NOT NULL CHECK (price > 0)
);

CREATE TABLE purchase (
    id          integer PRIMARY KEY,
    customer_id integer NOT NULL REFERENCES customer (id),
    product_id  integer NOT NULL REFERENCES product (id),
    quantity    integer NOT NULL CHECK (quantity > 0),
    shipped_on  date
);

-- name: bulk_purchases
SELECT c.name, p.quantity
FROM customer c
JOIN purchase p ON p.customer_id = c.id
WHERE p.quantity >= 10;

-- name: regulars
SELECT customer_id, SUM(quantity) AS items
FROM purchase
GROUP BY customer_id
HAVING COUNT(*) > 2;

-- name: unsold_products
SELECT title
FROM product
WHERE NOT EXISTS (SELECT 1 FROM purchase WHERE purchase.product_id = product.id);

-- name: products_within_budget
SELECT title, price
FROM product
WHERE price <= :budget;

-- name: young_customers
-- The schema admits no customer under 18, so this can never return a row.
SELECT name, email
FROM customer
WHERE age < 18;

-- name: unshipped_purchases
-- Nothing equals NULL, not even NULL. The quick fix writes IS NULL.
SELECT id, quantity
FROM purchase
WHERE shipped_on = NULL;

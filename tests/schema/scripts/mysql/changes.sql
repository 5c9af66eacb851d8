CREATE TABLE `shops` (
  `id` int(10) unsigned AUTO_INCREMENT COMMENT 'it\'s; the key',
  `code` char(4) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  name varchar(40) BINARY DEFAULT "x", city varchar(40), notes text,
  size enum('s','m') NOT NULL DEFAULT 's', # a comment
  seen timestamp(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  PRIMARY KEY (`id`) USING BTREE, KEY (code), UNIQUE (code, city), UNIQUE KEY by_name (name(10)),
  FULLTEXT KEY words (notes)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COMMENT='shops';
CREATE TABLE items (
  id SERIAL, shop int unsigned, other int unsigned, label varchar(9), loose varchar(9) CHARSET latin1,
  FOREIGN KEY (shop) REFERENCES shops (id) ON DELETE CASCADE,
  CONSTRAINT FOREIGN KEY by_other (other) REFERENCES shops (id)
) DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
CREATE TABLE logs (shop int unsigned, FOREIGN KEY (shop) REFERENCES shops (id)) ENGINE=MyISAM;

ALTER TABLE shops DROP INDEX code_2, MODIFY code varchar(5) FIRST, CHANGE city town varchar(9) NOT NULL AFTER id,
  ADD (a int, b int UNIQUE), ALGORITHM=COPY;
ALTER TABLE items DROP FOREIGN KEY items_ibfk_1;
ALTER TABLE items DROP INDEX shop;
ALTER TABLE items ADD FOREIGN KEY (shop) REFERENCES shops (id), ADD extra text;

RENAME TABLE shops TO stores, items TO goods;
ALTER TABLE stores RENAME INDEX by_name TO one_name, RENAME COLUMN id TO store_id;
ALTER TABLE stores CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
CREATE TABLE twin LIKE stores;
CREATE UNIQUE INDEX by_a USING BTREE ON twin (a DESC);
DROP INDEX b ON twin;

ALTER TABLE twin MODIFY store_id int, DROP PRIMARY KEY;
ALTER TABLE twin RENAME sibling;

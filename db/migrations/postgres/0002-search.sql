-- The words come folded and split from db/model/words.ts.
CREATE TABLE search_index (rowid bigint PRIMARY KEY, words tsvector NOT NULL);
CREATE INDEX search_index_words ON search_index USING gin (words);

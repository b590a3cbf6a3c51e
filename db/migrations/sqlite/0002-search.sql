-- The words come folded and split from db/model/words.ts. Only the index is kept, without positions.
CREATE VIRTUAL TABLE search_index USING fts5(
	words, content='', contentless_delete=1, detail=none, tokenize="ascii tokenchars '.'"
);

"""Finding secrets in text and data, and replacing them."""

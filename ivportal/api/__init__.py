"""What all routes of the REST API share: tokens, limits, errors, paging and the schema."""

"""The server around the pages: whom it answers, what it holds for each browser, and what it prepares."""

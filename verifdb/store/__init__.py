"""Everything that changes a database: staged rows in, stored rows and kept counts out."""

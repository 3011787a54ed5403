"""The page's views. Each turns an address into the values of its template."""

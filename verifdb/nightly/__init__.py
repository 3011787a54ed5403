"""What runs with nobody watching: verifdb.toml, and the `sync` that carries it out."""

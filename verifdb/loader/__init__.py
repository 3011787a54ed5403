"""Takes files through their readers into the store."""

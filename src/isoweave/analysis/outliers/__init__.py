"""What one sample splices or expresses as no other does. `search.find_outliers` is the front."""

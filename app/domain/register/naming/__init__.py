"""Publishing the names of the unaccounted for: who may be named, and how much is said of them."""

"""Published versions: their store, manifests, checks, comparison and export."""

"""The ladder over a push on listed sets, and the pilot that plans it."""

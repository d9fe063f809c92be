"""The sign conditions that the theorems rest on: proofs, searches and witnesses."""

"""The theorems that remove the randomness, and the sign conditions that they rest on."""

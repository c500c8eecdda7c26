"""The paper's claims as statistical tests. `docs/claims.md` states the tests and margins."""

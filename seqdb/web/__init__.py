"""A local page for one database (the `web` extra). It uses only seqdb's public interface."""

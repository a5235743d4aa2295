"""The passes that turn a CFG into what the transformer walks."""

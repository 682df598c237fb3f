"""The POSL language: text in, a checked solver set out. Nothing here runs a solver."""

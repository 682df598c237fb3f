# Only other compiled modules use this one: see derived.pxd.

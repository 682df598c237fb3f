# Only other compiled modules use this one: see values.pxd.

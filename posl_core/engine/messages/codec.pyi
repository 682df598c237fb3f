# Only other compiled modules use this one: see codec.pxd.

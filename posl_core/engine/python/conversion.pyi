# Only other compiled modules use this one: see exchange.pxd.

"""The syntax that the CCSDS navigation data messages (TDM, OEM, OMM) share, in KVN and XML."""

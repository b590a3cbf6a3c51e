"""`spool` and `doctor`, for `playtrail` and for controllers without Node."""

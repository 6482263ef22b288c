"""The release number, which saved plans and the wheel both carry."""

VERSION = "1.0.0"

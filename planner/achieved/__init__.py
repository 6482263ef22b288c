"""What each group and function achieved, as its assets were really tested and bypassed."""

"""Items whose hidden failures depend on their age."""

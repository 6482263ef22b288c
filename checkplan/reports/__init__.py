"""Results for people and for other programs: text, charts and exports."""

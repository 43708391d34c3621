"""Everything that people read: wording, tables, figures, pages and progress."""

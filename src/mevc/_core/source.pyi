from .layout import Layout

class Source:
    layout: Layout

"""What a study is, apart from how it is drawn: its data, its settings and its computations."""

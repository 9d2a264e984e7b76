package models

// IsCustom reports whether n comes from [Custom].
func (n Network) IsCustom() bool { return n.family == custom }

package data

// Options says which columns of a file to use. A column is given by its name,
// in any case, or by its number, counting from 1. The zero value takes the last
// column as the target and all other usable columns as features.
type Options struct {
	// Target is the column to predict. The default is the last column of a
	// table, or the label of a LIBSVM file.
	Target string
	// NoTarget reads a table that has features only.
	NoTarget bool
	// Features are the columns to predict from, in this order.
	Features []string
	// Format settles what cannot be detected.
	Format Format
}

// Format says how a file is written. A field left at its zero value is
// detected from the file.
type Format struct {
	// Kind is "table" or "libsvm". Messages call it --format.
	Kind string
	// Delimiter separates cells: one punctuation character, or "comma",
	// "semicolon", "tab", "space" (any run of blanks) or "aligned" (two or
	// more blanks, so that a cell may hold single ones).
	Delimiter string
	// Decimal is the decimal mark: "." or "point", "," or "comma".
	Decimal string
	// Header is "yes" if the first row names the columns, and "no" if it is data.
	Header string
	// Skip is the number of lines above the table. If it is positive, no
	// further title lines are looked for.
	Skip int
	// Encoding is a name such as "utf-8", "utf-16le", "windows-1250" or
	// "shift_jis". A byte-order mark overrides it.
	Encoding string
	// Categorical lists columns that become indicators whatever they hold.
	Categorical []string
	// Missing lists further spellings of a missing value, such as "-999".
	Missing []string
}

// Package data reads tables and images for training and prediction.
//
// [Read] takes CSV, TSV, space-aligned and LIBSVM files as people save them. It
// detects the compression, encoding, delimiter, decimal mark and header, turns
// text columns into indicators and drops rows with missing values. What it
// leaves out or guesses is listed in [Table.Notices]. Where a file is
// ambiguous, the error names the field of [Options] or [Format] that settles
// the matter.
//
// A table's [Schema] records how columns became features, and [ReadLike] uses
// it to read another file in the same way. [FromRows], [FromMatrix] and
// [FromTensor] make tables from numbers in memory.
//
// [ReadQuotes] reads options and their quotes.
//
// [ReadImages], [MNIST] and [FromPixels] give [Images], and an [Augmentation]
// makes random views of them. [Images.Table] makes them rows for a classifier.
package data

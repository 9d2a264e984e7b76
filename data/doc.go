// Package data reads tables and images for training and prediction.
//
// # The way in
//
// [Read] turns a file into a [Table], whose rows have features and a target to predict. Show the table's
// notices to your user, since they list what Read guessed or left out.
//
//	table, err := data.Read("rents.csv", data.Options{Target: "rent"})
//	if err != nil {
//		return err
//	}
//	for _, notice := range table.Notices() {
//		log.Println(notice)
//	}
//	train, heldOut, err := table.Split(0.2, 1) // holds out a fifth of the rows, chosen by the seed 1
//
// Read takes CSV, TSV, space-aligned and LIBSVM files as people save them. It detects the compression, the
// encoding, the delimiter, the decimal mark and the header. It turns a column of text into indicators, which
// are features of 0 or 1, and it drops rows with missing values. If a file is ambiguous, the error names the
// field of [Options] or [Format] that settles the matter.
//
// # Other tables
//
//   - [ReadLike] reads a file to predict on. It takes the [Schema] of the training table, which records how
//     the columns became features.
//   - [FromRows], [FromMatrix] and [FromTensor] make a table from numbers in memory.
//   - [ReadReturns] reads the prices or returns of assets, and [ReadQuotes] reads the quotes of options.
//   - A blank import of [github.com/nestgrad/nestgrad/data/excel] or
//     [github.com/nestgrad/nestgrad/data/parquet] lets this package read those formats too.
//
// # Images
//
// [ReadImages], [MNIST] and [FromPixels] give [Images]. [Images.Table] turns them into a table for a
// classifier, and an [Augmentation] makes randomly altered copies of them for contrastive learning.
package data

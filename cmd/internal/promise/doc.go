// Package promise has only tests. They hold the exported API and the command's
// flags to api.txt, the imports to their layers, and the docs to the code.
package promise

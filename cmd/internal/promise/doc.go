// Package promise has only tests. They hold the exported API and the command's
// flags to api.txt, the imports to their layers, the docs to the code, and the
// source to every supported platform.
package promise

// Package promise has only tests. They hold the exported API and the command's
// flags to api.txt, and the imports to their layers.
package promise

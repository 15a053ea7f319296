// Package spelling finds the name that a mistyped word was meant to be.
package spelling

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// longest bounds the work for one comparison. A longer name counts by its start.
const longest = 80

// Nearest returns the first of the known names that is closest to word, or "" if none is
// close. A word may have a slip for about every three letters, and three at most. Capitals
// and underscores do not count, and a name that is cut short or runs on counts as one slip.
func Nearest(word string, known []string) string {
	word = simple(word)
	letters := len([]rune(word))
	best, least := "", min(3, letters/2, (letters+2)/3)+1
	for _, name := range known {
		plain := simple(name)
		slips := levenshtein.ComputeDistance(word, plain)
		if min(len(word), len(plain)) >= 3 && (strings.HasPrefix(plain, word) || strings.HasPrefix(word, plain)) {
			slips = min(slips, 1)
		}
		if slips < least {
			best, least = name, slips
		}
	}
	return best
}

func simple(word string) string {
	letters := []rune(strings.ToLower(strings.ReplaceAll(word, "_", "")))
	return string(letters[:min(len(letters), longest)])
}

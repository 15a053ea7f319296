package sample

var candidates = [...]uint8{0}

/** Upgrades and rollbacks between the released commit and this tree, on real processes. */
package dev.cachescale.e2e.upgrade;

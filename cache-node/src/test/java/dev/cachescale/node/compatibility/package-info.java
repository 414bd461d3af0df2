/**
 * Runs the scripts under {@code released/} on real nodes, and compares what the nodes send with what a release sent.
 *
 * <p>Only {@link dev.cachescale.node.compatibility.ScriptedNode} and the tests import the product. The other classes
 * must not, because {@code released/record} compiles them against the jars of a release.
 */
package dev.cachescale.node.compatibility;

/**
 * Which keys are hot, and which nodes should hold copies of them: counting, what nodes tell each other, and the three
 * placement policies. Nothing here bears on whether a value is fresh. Imports the protocol and native memory alone and
 * takes time from its caller, so simulations run it as it is. Each object is for one thread, unless it is a record.
 */
@NullMarked
package dev.cachescale.node.feature.hotkeys.policy;

import org.jspecify.annotations.NullMarked;

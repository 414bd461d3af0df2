/** The load generator. Imports {@code resp}. Each connection has a thread, and any thread may read the totals. */
@NullMarked
package dev.cachescale.tools.load;

import org.jspecify.annotations.NullMarked;

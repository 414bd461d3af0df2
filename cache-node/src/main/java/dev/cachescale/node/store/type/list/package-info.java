/**
 * Lists, compact or chunked. {@link dev.cachescale.node.store.type.list.ListChunks} explains the chunked form, and {@link
 * dev.cachescale.node.store.type.list.ListRecords} how it travels.
 *
 * <p>Imports {@code store.type} and what that may import, and {@code runtime}. Runs on its store's thread.
 */
@NullMarked
package dev.cachescale.node.store.type.list;

import org.jspecify.annotations.NullMarked;

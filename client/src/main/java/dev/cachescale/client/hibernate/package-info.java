/**
 * A second-level cache for Hibernate on the Java client; see
 * {@link dev.cachescale.client.hibernate.CacheScaleRegionFactory}. It imports the client's public API and Hibernate,
 * and runs on the application's threads.
 */
@NullMarked
package dev.cachescale.client.hibernate;

import org.jspecify.annotations.NullMarked;

package dev.cachescale.node.feature;

import dev.cachescale.node.feature.blocking.BlockingFeature;
import dev.cachescale.node.feature.client.ClientShard;
import dev.cachescale.node.feature.hotkeys.HotKeyFeature;
import dev.cachescale.node.feature.pubsub.PubSubFeature;
import dev.cachescale.node.feature.spatial.SpatialFeature;
import dev.cachescale.node.feature.spatial.SpatialSetup;
import dev.cachescale.node.feature.tracking.TrackingFeature;
import dev.cachescale.node.spi.FeatureFactory;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The list of shipped features. */
public final class Features {
    private Features() {}

    /** Those of a node without a spatial cache. */
    public static List<FeatureFactory> standard() {
        return standard(null);
    }

    public static List<FeatureFactory> standard(@Nullable SpatialSetup spatial) {
        return List.of(
                node -> ClientShard::new,
                HotKeyFeature::new,
                node -> new BlockingFeature(),
                PubSubFeature::new,
                TrackingFeature::new,
                SpatialFeature.factory(spatial));
    }
}

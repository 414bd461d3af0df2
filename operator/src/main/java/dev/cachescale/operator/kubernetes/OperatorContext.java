package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.kubernetes.informer.Informers;
import io.fabric8.kubernetes.client.KubernetesClient;

/** What all the fleets of one operator share. */
record OperatorContext(
        KubernetesClient client, Settings settings, Informers informers, Events events, Leadership leadership) {}

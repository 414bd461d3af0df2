package dev.cachescale.operator.kubernetes.election;

import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.api.model.coordination.v1.Lease;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.Optional;

/** A Lease in the operator's own namespace. */
public record ApiLeaseStore(KubernetesClient client, String name) implements LeaderLease.Store {
    @Override
    public Optional<Lease> read() {
        return Optional.ofNullable(client.leases().withName(name).get());
    }

    @Override
    public void write(Lease lease) {
        if (lease.getMetadata() == null) {
            client.leases()
                    .resource(lease.edit()
                            .withMetadata(new ObjectMetaBuilder().withName(name).build())
                            .build())
                    .create();
        } else {
            client.leases().resource(lease).update();
        }
    }
}

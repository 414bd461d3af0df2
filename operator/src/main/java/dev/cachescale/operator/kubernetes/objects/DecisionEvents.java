package dev.cachescale.operator.kubernetes.objects;

import dev.cachescale.operator.fleet.model.Decision;
import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.EventBuilder;
import io.fabric8.kubernetes.api.model.ObjectReferenceBuilder;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.time.temporal.ChronoUnit;

/** The Events that tell of a fleet's decisions. */
public final class DecisionEvents {
    private DecisionEvents() {}

    public static Event of(Owner owner, Decision decision) {
        OwnerReference reference =
                owner.metadata(owner.name()).getOwnerReferences().get(0);
        String time = decision.time().truncatedTo(ChronoUnit.SECONDS).toString();
        return new EventBuilder()
                .withNewMetadata()
                .withNamespace(owner.namespace())
                .withGenerateName(owner.name() + "-")
                .endMetadata()
                .withInvolvedObject(new ObjectReferenceBuilder()
                        .withApiVersion(reference.getApiVersion())
                        .withKind(reference.getKind())
                        .withNamespace(owner.namespace())
                        .withName(owner.name())
                        .withUid(owner.uid())
                        .build())
                .withType(decision.warning() ? "Warning" : "Normal")
                .withReason(decision.reason())
                .withMessage(Statuses.shorten(decision.message()))
                .withFirstTimestamp(time)
                .withLastTimestamp(time)
                .withCount(1)
                .withNewSource("cachescale", null)
                .build();
    }
}

package dev.cachescale.operator.kubernetes.objects;

import dev.cachescale.operator.plan.Instance;
import dev.cachescale.protocol.Endpoint;
import io.fabric8.kubernetes.api.model.ContainerStateTerminated;
import io.fabric8.kubernetes.api.model.ContainerStateWaiting;
import io.fabric8.kubernetes.api.model.ContainerStatus;
import io.fabric8.kubernetes.api.model.Node;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodStatus;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a pod says about the node in it. */
public record PodFacts(Pod pod) {
    private static final Set<String> STARTING = Set.of("ContainerCreating", "PodInitializing");

    public Instance instance(@Nullable Node host, String siteLabel) {
        Map<String, String> labels = pod.getMetadata().getLabels();
        String site = host == null
                ? pod.getMetadata().getAnnotations().getOrDefault(NodePods.SITE, "")
                : new HostFacts(host).site(siteLabel);
        return new Instance(
                pod.getMetadata().getName(),
                Owner.poolOfLabel(labels.getOrDefault(Owner.POOL, "")),
                labels.getOrDefault(Owner.REVISION, ""),
                endpoint(),
                host(),
                site,
                pod.isMarkedForDeletion(),
                host != null && new HostFacts(host).draining(),
                ended(),
                problem());
    }

    public String host() {
        return Objects.requireNonNullElse(pod.getSpec().getNodeName(), "");
    }

    /**
     * Whether the kubelet has said that the node will never run again. The phase alone is no proof: the control plane
     * also fails pods whose host it has lost.
     */
    public boolean ended() {
        return finished()
                && status().getContainerStatuses().stream()
                        .filter(container -> NodePods.CONTAINER.equals(container.getName()))
                        .allMatch(container -> container.getState().getRunning() == null)
                && status().getConditions().stream()
                        .noneMatch(condition -> "DeletionByPodGC".equals(condition.getReason()));
    }

    public boolean finished() {
        return "Failed".equals(status().getPhase()) || "Succeeded".equals(status().getPhase());
    }

    /** Null while a sidecar has yet to start: the Service would not use this pod, so it must not be given data. */
    public @Nullable Endpoint endpoint() {
        String address = status().getPodIP();
        boolean sidecarsRan = status().getContainerStatuses().stream()
                .filter(container -> !NodePods.CONTAINER.equals(container.getName()))
                .allMatch(container -> container.getState().getWaiting() == null
                        || lastEnd(container).isPresent());
        return address == null || !sidecarsRan
                ? null
                : Endpoint.standard(
                        address,
                        Boolean.parseBoolean(pod.getMetadata().getAnnotations().get(NodePods.TLS)));
    }

    private String problem() {
        if (status().getReason() != null) {
            return explain(status().getReason(), status().getMessage());
        }
        Stream<String> scheduling = status().getConditions().stream()
                .filter(condition ->
                        "PodScheduled".equals(condition.getType()) && "False".equals(condition.getStatus()))
                .map(condition -> explain(condition.getReason(), condition.getMessage()));
        Stream<String> containers = Stream.of(status().getInitContainerStatuses(), status().getContainerStatuses())
                .flatMap(List::stream)
                .flatMap(container -> problem(container).stream());
        return Stream.concat(scheduling, containers).findFirst().orElse("");
    }

    private static Optional<String> problem(ContainerStatus container) {
        String subject = "container " + container.getName();
        ContainerStateWaiting waiting = container.getState().getWaiting();
        ContainerStateTerminated terminated = container.getState().getTerminated();
        if (terminated != null && terminated.getExitCode() != 0) {
            return Optional.of(subject + " ended with " + exit(terminated));
        }
        if (waiting == null || waiting.getReason() == null || STARTING.contains(waiting.getReason())) {
            return Optional.empty();
        }
        if ("CrashLoopBackOff".equals(waiting.getReason()) && lastEnd(container).isPresent()) {
            return lastEnd(container).map(end -> subject + " keeps ending (CrashLoopBackOff), last with " + exit(end));
        }
        return Optional.of(subject + ": " + explain(waiting.getReason(), waiting.getMessage()));
    }

    private static Optional<ContainerStateTerminated> lastEnd(ContainerStatus container) {
        return Optional.ofNullable(container.getLastState()).map(state -> state.getTerminated());
    }

    /**
     * Describes an exit. It includes a message from the runtime, but not one from the container, which could hold a
     * secret.
     */
    private static String exit(ContainerStateTerminated end) {
        return "exit code " + end.getExitCode() + " ("
                + explain(end.getReason(), "StartError".equals(end.getReason()) ? end.getMessage() : null) + ")";
    }

    private static String explain(@Nullable String reason, @Nullable String message) {
        return Objects.requireNonNullElse(reason, "Unknown") + (message == null ? "" : ": " + message);
    }

    private PodStatus status() {
        return pod.getStatus() == null ? new PodStatus() : pod.getStatus();
    }
}

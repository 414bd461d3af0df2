package dev.cachescale.operator.kubernetes;

import dev.cachescale.crds.Auth;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.Durations;
import dev.cachescale.crds.Spatial;
import dev.cachescale.crds.Tls;
import dev.cachescale.operator.kubernetes.objects.InternalSecret;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.Passwords;
import dev.cachescale.operator.spec.Certificate;
import dev.cachescale.protocol.NodeSettings;
import io.fabric8.kubernetes.api.model.Secret;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One fleet's Secrets. They are read by name every few seconds instead of being watched, so the operator needs no right
 * to list Secrets and holds no others in memory.
 */
final class Credentials {
    private static final String PASSWORD = "password";
    private static final String TLS_TYPE = "kubernetes.io/tls";

    private final OwnedObjects objects;
    private final Owner owner;
    private @Nullable Secret stored;
    private @Nullable InternalSecret remembered;

    Credentials(OwnedObjects objects) {
        this.objects = objects;
        this.owner = objects.owner();
    }

    /** The internal Secret. One that was deleted is restored from memory, because running nodes still have its token. */
    InternalSecret load(Instant now) {
        stored = objects.own(Secret.class, owner.internalSecret()).orElse(null);
        remembered = Optional.ofNullable(stored)
                .flatMap(InternalSecret::from)
                .or(() -> Optional.ofNullable(remembered))
                .orElseGet(() -> InternalSecret.generate(owner, now));
        return remembered;
    }

    /** Stores what {@link #load} returned, as changed since. Writes nothing if the Secret says so already. */
    void save(InternalSecret next) {
        Secret wanted = next.toSecret(owner);
        if (stored == null) {
            stored = objects.create(wanted);
        } else if (!InternalSecret.from(stored).equals(InternalSecret.from(wanted))) {
            stored = objects.update(stored.edit().withData(wanted.getData()).build());
        }
        remembered = next;
    }

    /** The passwords to accept from now on: the one in the spec's Secret, and earlier ones until their overlap ends. */
    Passwords passwords(CacheClusterSpec spec, Passwords before, Instant now) {
        Auth auth = spec.auth();
        if (!auth.enabled()) {
            return Passwords.NONE;
        }
        Secret secret = auth.secretName().isEmpty()
                ? objects.any(Secret.class, owner.passwordSecret())
                        .orElseGet(() -> objects.create(InternalSecret.secret(
                                owner, owner.passwordSecret(), Map.of(PASSWORD, InternalSecret.randomText()))))
                : named("spec.auth.secretName", auth.secretName());
        return before.rotateTo(
                NodeSettings.digest(value(secret, PASSWORD)), Durations.parse(auth.rotationOverlap()), now);
    }

    /** Makes sure that the certificate which pods will mount is there. */
    void provideCertificate(Tls tls, Instant now) {
        Secret secret = tls.secretName().isEmpty()
                ? objects.any(Secret.class, owner.certificateSecret()).orElseGet(() -> objects.create(selfSigned(now)))
                : named("spec.tls.secretName", tls.secretName());
        if (!TLS_TYPE.equals(secret.getType())) {
            throw new StalledException(
                    "BadSecret", "the Secret " + secret.getMetadata().getName() + " must have the type " + TLS_TYPE);
        }
        value(secret, Certificate.CERTIFICATE);
        value(secret, Certificate.KEY);
    }

    /**
     * Checks that the spatial source's Secret has a {@code uri}. Pods mount it whole, so any other Secret would leak.
     */
    void checkDatabase(Spatial spatial) {
        value(named("spec.spatial.source.secretName", owner.databaseSecret(spatial)), "uri");
    }

    private Secret selfSigned(Instant now) {
        Certificate made = Certificate.selfSigned(owner.serviceNames(), now);
        Secret secret = InternalSecret.secret(
                owner,
                owner.certificateSecret(),
                Map.of(
                        Certificate.CERTIFICATE,
                        made.certificate(),
                        Certificate.KEY,
                        made.key(),
                        "ca.crt",
                        made.certificate()));
        secret.setType(TLS_TYPE);
        return secret;
    }

    private Secret named(String field, String name) {
        return objects.any(Secret.class, name)
                .orElseThrow(() -> new StalledException(
                        "MissingSecret",
                        field + ": there is no Secret " + name + " in the namespace " + owner.namespace()
                                + "; create it"));
    }

    private static byte[] value(Secret secret, String key) {
        byte[] value = InternalSecret.bytes(secret, key);
        if (value.length == 0) {
            throw new StalledException(
                    "BadSecret",
                    "the Secret " + secret.getMetadata().getName() + " has no value for the key " + key + "; add one");
        }
        return value;
    }
}

//! Where the JDK runs code that no instruction names, which a closed world must allow for.

use bytecert_classfile::MemberRef;
use bytecert_classpath::{ClassPath, Input, Options};

use super::access::library_directories;
use super::{ClassId, World, package_of};

/// These run the program's code only through the objects that they are given, through providers, and in the
/// methods that [`runs_named_code`] lists. Nothing of the kind is known of the rest of the JDK.
const PLAIN_PACKAGES: [&[u8]; 12] = [
    b"java/io/",
    b"java/lang/",
    b"java/math/",
    b"java/net/",
    b"java/nio/",
    b"java/security/",
    b"java/sql/",
    b"java/text/",
    b"java/time/",
    b"java/util/",
    b"javax/crypto/",
    b"javax/net/",
];

/// How the names start of the types whose implementations the plain packages load as services or from
/// configuration, beside those of every `spi` package.
const PROVIDED_TYPES: [&[u8]; 19] = [
    b"com/sun/",
    b"java/lang/ClassLoader",
    b"java/lang/SecurityManager",
    b"java/lang/System$LoggerFinder",
    b"java/lang/Thread$UncaughtExceptionHandler",
    b"java/net/",
    b"java/security/",
    b"java/sql/",
    b"java/time/chrono/",
    b"java/time/zone/",
    b"java/util/concurrent/ForkJoinPool$ForkJoinWorkerThreadFactory",
    b"java/util/concurrent/ThreadFactory",
    b"java/util/logging/",
    b"java/util/prefs/",
    b"java/util/random/",
    b"javax/crypto/",
    b"javax/net/",
    b"javax/security/",
    b"sun/",
];

/// Whether a method of the JDK may run code, or hand out a class, that it finds by a name: in its arguments,
/// an attribute, a stream or a resource.
pub(super) fn runs_named_code(MemberRef { class, name, descriptor, .. }: MemberRef<'_>) -> bool {
    let gives_class = descriptor.ends_with(b"Ljava/lang/Class;");
    match (class, name) {
        _ if name.windows(b"Annotat".len()).any(|part| part == b"Annotat") => true,
        (b"java/lang/Class", b"getSuperclass" | b"getComponentType" | b"componentType" | b"asSubclass")
        | (b"java/lang/reflect/Array" | b"java/lang/reflect/Modifier", _)
        | (b"java/lang/invoke/ConstantBootstraps", b"invoke") => false,
        (b"java/lang/Class", _) => gives_class || name == b"newInstance",
        (b"java/lang/invoke/MethodHandles$Lookup" | b"java/lang/invoke/ConstantBootstraps", _)
        | (b"java/util/ServiceLoader", _)
        | (b"java/util/ResourceBundle", b"getBundle")
        | (b"java/lang/System" | b"java/lang/Runtime", b"load" | b"loadLibrary" | b"getLogger")
        | (b"java/security/SignedObject" | b"javax/crypto/SealedObject", b"getObject")
        | (_, b"resolveConstantDesc") => true,
        (_, b"getClass" | b"getDeclaringClass") => false,
        _ => {
            gives_class
                || matches!(package_of(class), b"java/lang/reflect" | b"java/util/logging")
                || !PLAIN_PACKAGES.iter().any(|package| class.starts_with(package))
        }
    }
}

impl World<'_> {
    /// The classes of the inputs and libraries that the JDK may load as a service or from its configuration.
    pub(super) fn providers(&self) -> Vec<ClassId> {
        let is_provided = |name: &[u8]| {
            package_of(name).ends_with(b"/spi") || PROVIDED_TYPES.iter().any(|start| name.starts_with(start))
        };
        let is_provider = |&id: &ClassId| {
            let class = self.class(id);
            if class.in_jdk || !class.file.access.is_public() {
                return false;
            }
            let (found, missing) = self.supertypes(id);
            let of_jdk = found.into_iter().map(|id| self.class(id)).filter(|class| class.in_jdk);
            let mut names = of_jdk.map(|class| class.file.name).chain(missing);
            let has_factory =
                class.file.methods.iter().any(|method| method.name == b"provider" && method.is_static());
            has_factory
                || (!class.file.access.is_abstract()
                    && !names.clone().any(|name| name == b"java/lang/Throwable")
                    && names.any(is_provided))
        };
        let directories = library_directories(self.path).map(Input::from);
        let listed = ClassPath::open(&Options { inputs: directories.collect(), ..Options::default() });
        let names = self.path.library_names().chain(listed.inputs().iter().map(|entry| entry.name()));
        self.inputs().chain(names.filter_map(|name| self.find(name))).filter(is_provider).collect()
    }
}

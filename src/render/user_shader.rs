//! Checks a user's WGSL colour function, and makes it safe to join to the renderer's shaders.

use std::sync::Arc;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{Scalar, TypeInner, VectorSize};

use crate::{Error, Result};

const SIGNATURE: &str = "fn color(position: vec3f, normal: vec3f, uv: vec2f) -> vec4f";

/// The source with `color` renamed to `user_color`, and every other name out of the way of ours.
pub(super) fn prepared(name: &str, source: &str) -> Result<Arc<str>> {
    let source = source.trim_start_matches('\u{feff}');
    let fault = |at: Option<naga::SourceLocation>, cause: String| Error::Shader {
        name: name.into(),
        line: at.map(|at| at.line_number),
        cause,
    };
    let mut module = naga::front::wgsl::parse_str(source)
        .map_err(|error| fault(error.location(source), error.message().into()))?;
    let validate = |module: &naga::Module| {
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(module).map_err(
            |error| {
                let causes = std::iter::successors(
                    Some(error.as_inner() as &dyn std::error::Error),
                    |cause| cause.source(),
                );
                let cause = causes.map(ToString::to_string).collect::<Vec<_>>().join(": ");
                fault(error.spans().last().map(|(span, _)| span.location(source)), cause)
            },
        )
    };
    validate(&module)?;
    if let Some((span, cause)) = misuse(&module) {
        return Err(fault(span.map(|span| span.location(source)), cause));
    }
    rename(&mut module);
    let text = naga::back::wgsl::write_string(
        &module,
        &validate(&module)?,
        naga::back::wgsl::WriterFlags::empty(),
    );
    text.map(Arc::from).map_err(|error| fault(None, error.to_string()))
}

/// What makes valid WGSL unfit to be a material.
fn misuse(module: &naga::Module) -> Option<(Option<naga::Span>, String)> {
    let mut globals = module.global_variables.iter();
    if let Some((global, _)) =
        globals.find(|(_, global)| global.space != naga::AddressSpace::Private)
    {
        return Some((
            Some(module.global_variables.get_span(global)),
            "a colour function cannot have bindings".into(),
        ));
    }
    if !module.entry_points.is_empty() || !module.overrides.is_empty() {
        return Some((
            None,
            format!("entry points and overrides have no place here; define `{SIGNATURE}`"),
        ));
    }
    let Some((handle, color)) =
        module.functions.iter().find(|(_, function)| function.name.as_deref() == Some("color"))
    else {
        return Some((None, format!("it must define `{SIGNATURE}`")));
    };
    let types = color
        .arguments
        .iter()
        .map(|argument| argument.ty)
        .chain(color.result.iter().map(|result| result.ty));
    let wanted = [VectorSize::Tri, VectorSize::Tri, VectorSize::Bi, VectorSize::Quad]
        .map(|size| TypeInner::Vector { size, scalar: Scalar::F32 });
    let fits = color.result.is_some() && types.map(|ty| &module.types[ty].inner).eq(&wanted);
    (!fits).then(|| {
        (Some(module.functions.get_span(handle)), format!("its signature must be `{SIGNATURE}`"))
    })
}

fn rename(module: &mut naga::Module) {
    let prefix =
        |name: &mut Option<String>| name.iter_mut().for_each(|name| name.insert_str(0, "user_"));
    module.functions.iter_mut().for_each(|(_, function)| prefix(&mut function.name));
    module.constants.iter_mut().for_each(|(_, constant)| prefix(&mut constant.name));
    module.global_variables.iter_mut().for_each(|(_, global)| prefix(&mut global.name));
    let is_users_struct = |handle, ty: &naga::Type| {
        matches!(ty.inner, TypeInner::Struct { .. })
            && !module.special_types.predeclared_types.values().any(|&known| known == handle)
    };
    let structs: Vec<_> = module
        .types
        .iter()
        .filter(|&(handle, ty)| is_users_struct(handle, ty))
        .map(|(handle, ty)| (handle, ty.clone()))
        .collect();
    for (handle, mut ty) in structs {
        ty.name = Some(format!("UserStruct{}Type", handle.index()));
        if module.types.get(&ty).is_none() {
            module.types.replace(handle, ty);
        }
    }
}

//! Reads a name from the catalog.

use super::{Code, Field, Members, Reader, choices};
use crate::stackup::catalog::{self, Entry};
use crate::text::quoted;

/// The entry whose id a member holds. The entries are not parsed unless there is one.
pub fn entry<T>(
    reader: &mut Reader,
    members: &Members,
    field: &Field,
    entries: &'static std::sync::LazyLock<Vec<Entry<T>>>,
) -> Option<&'static Entry<T>> {
    let id = reader.text(members, field)?;
    let found = catalog::find(entries, id);
    if found.is_none() {
        let nearest = choices(id, entries.iter().map(|entry| entry.id.as_str()));
        let message = format!("The catalog has no {} {}.{nearest}", field.name, quoted(id));
        reader.fault(members.path_of(field), Code::Invalid, message);
    }
    found
}

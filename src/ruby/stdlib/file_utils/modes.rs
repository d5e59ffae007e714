//! Permissions and owners, by number or by name. A link itself is changed, never its target.

use std::fs::{self, Permissions};
use std::os::unix::fs::{self as unix, MetadataExt, PermissionsExt};

use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::file::{FilePath, Stat};
use crate::ruby::runtime::*;

pub fn change_mode(path: &FilePath, mode: &Value) -> Result<()> {
    if path.is_symlink() {
        return Ok(());
    }
    let mode = match mode {
        Value::Str(clauses) => {
            let stat = Stat::of(path, "rb_file_s_stat")?;
            clauses
                .to_string()
                .split(',')
                .try_fold(stat.mode() & 0o7777, |mode, clause| apply(clause, mode, stat.is_dir()))?
        }
        _ => mode.to::<i32>()? as u32,
    };
    fs::set_permissions(path, Permissions::from_mode(mode)).at("apply2files", path)
}

/// Applies a clause such as `ug+x-w`.
fn apply(clause: &str, mut mode: u32, is_directory: bool) -> Result<u32> {
    let operators = ['+', '-', '='];
    let start = clause
        .find(operators)
        .ok_or_else(|| argument_error(format!("invalid file mode: {clause}")))?;
    let invalid = |role: &str, letter: char| {
        argument_error(format!("invalid '{role}' symbol in file mode: {letter}"))
    };
    let who =
        clause[..start].chars().try_fold(if start == 0 { 0o7777 } else { 0 }, |mask, letter| {
            match letter {
                'u' => Ok(mask | 0o4700),
                'g' => Ok(mask | 0o2070),
                'o' => Ok(mask | 0o1007),
                'a' => Ok(mask | 0o7777),
                _ => Err(invalid("who", letter)),
            }
        })?;
    for (operator, letters) in clause.matches(operators).zip(clause.split(operators).skip(1)) {
        let bits = letters.chars().try_fold(0, |bits, letter| match letter {
            'r' => Ok(bits | 0o444),
            'w' => Ok(bits | 0o222),
            'X' if !is_directory => Ok(bits),
            'x' | 'X' => Ok(bits | 0o111),
            's' => Ok(bits | 0o6000),
            't' => Ok(bits | 0o1000),
            'u' => Ok(bits | ((mode >> 6 & 7) * 0o111)),
            'g' => Ok(bits | ((mode >> 3 & 7) * 0o111)),
            'o' => Ok(bits | ((mode & 7) * 0o111)),
            _ => Err(invalid("perm", letter)),
        })? & who;
        mode = match operator {
            "+" => mode | bits,
            "-" => mode & !bits,
            _ => mode & !who | bits,
        };
    }
    Ok(mode)
}

fn id_of(owner: &Value, lookup: &str, field: &str) -> Result<Option<u32>> {
    let id = match owner {
        Value::Str(name) if !name.is_empty() && name.bytes().iter().all(u8::is_ascii_digit) => {
            owner.call("to_i", &[])?
        }
        Value::Str(_) => Value::from(class_named("Etc"))
            .call(lookup, std::slice::from_ref(owner))?
            .call(field, &[])?,
        _ => owner.clone(),
    };
    Ok(id.to::<Nullable<i64>>()?.0.and_then(|id| id.try_into().ok()))
}

pub fn change_owner(path: &FilePath, user: &Value, group: &Value) -> Result<()> {
    match (id_of(user, "getpwnam", "uid")?, id_of(group, "getgrnam", "gid")?) {
        (None, None) => Ok(()),
        (user, group) => unix::lchown(path, user, group).at("apply2files", path),
    }
}

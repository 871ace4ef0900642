//! Has no code. Cargo compiles a dependency again for each set of features that it is asked for,
//! so a build of one crate would compile faer and all above it afresh. Built beside this crate, it
//! reuses the workspace's build. If the list here falls behind, builds are only slower:
//! compare `cargo tree -f '{p} {f}'` for the crate and for the workspace.

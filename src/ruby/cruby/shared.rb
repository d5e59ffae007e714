# The environment, the directory and $?, kept in step with the shell's. shared.rs is the other end.
module FreshHelper
  module Shared
    extend Standard

    class << self
      # Setting $? takes a process, so it is done only once some code has mentioned it.
      attr_writer :wants_status

      def start
        @environment = ENV.to_h
        @directory = directory
        @locals = []
      end

      def apply(variables, path, status)
        variables.each { |name, value| set_variable(name, value) }
        @environment = ENV.to_h unless variables.empty?
        enter(path) if path
        @status = status || @status
      end

      def settle_status
        return unless @status && @wants_status

        script = (@status & 0x7f).zero? ? "exit #{@status >> 8}" : "ulimit -c 0; kill -#{@status & 0x7f} $$"
        system("/bin/sh", "-c", script) unless $?&.to_i == @status
        @status = nil
      end

      def changes(ran_code)
        locals = TOPLEVEL_BINDING.local_variables
        new_locals = (@locals = locals unless locals == @locals)
        return [{}, nil, new_locals] unless ran_code

        here = directory
        [changed_variables, (@directory = here unless here == @directory), new_locals]
      end

      private

      def changed_variables
        before, @environment = @environment, ENV.to_h
        return {} if before == @environment

        (before.keys | @environment.keys).reject { |name| before[name] == @environment[name] }
                                         .to_h { |name| [name, @environment[name]] }
      end

      def set_variable(name, value)
        ENV[name] = value
      rescue ArgumentError, SystemCallError
        nil
      end

      def enter(path)
        Dir.chdir(path)
        @directory = directory
      rescue SystemCallError => e
        warn "fresh: Ruby cannot follow to #{path}: #{e.message}"
      end

      def directory
        Dir.pwd
      rescue SystemCallError
        @directory
      end
    end
  end
end

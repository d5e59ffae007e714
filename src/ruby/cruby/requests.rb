# What Fresh may ask: one method for each method of the Engine trait.
module FreshHelper
  module Requests
    extend Standard

    MAIN = TOPLEVEL_BINDING.receiver
    SEND = BasicObject.instance_method(:__send__)
    RESPONDS = Kernel.instance_method(:respond_to?)

    class << self
      def evaluate(code, scope, file, line)
        Shared.wants_status = true if code.b.match?(/\$\?|last_status|CHILD_STATUS/)
        Shared.settle_status
        (scope || TOPLEVEL_BINDING).eval(code, file, line)
      end

      def call(receiver, name, arguments) = SEND.bind_call(receiver, name, *arguments)

      def export(value) = Wire::Copy.new(value)

      def local(scope, name) = (scope || TOPLEVEL_BINDING).local_variable_get(name)

      def set_local(scope, name, value)
        (scope || TOPLEVEL_BINDING).local_variable_set(name, value)
        nil
      end

      def definer(name)
        case name
        when /\A\$/ then :ruby if global_variables.include?(name)
        when /\A[[:upper:]]\w*\z/ then :ruby if Object.const_defined?(name) || method_definer(name)
        else method_definer(name)
        end
      end

      def method?(value, name) = RESPONDS.bind_call(value, name)

      def define(path, index)
        owner, name = path.include?(".") ? path.split(".", 2) : [nil, path]
        body = proc { |*arguments, &block| Server.call_function(index, arguments, block) }
        return module_named(owner).define_singleton_method(name, &body) if owner

        Kernel.module_eval { private define_method(name, &body) }
      end

      def input_lines(limit, overhead) = InputLines.new(limit, overhead)

      def write_lines(value) = Streams.write_lines(value).then { nil }

      def name_program(name, arguments)
        $PROGRAM_NAME = name
        ARGV.replace(arguments)
        nil
      end

      def protect_script(*identity) = Script.protect(identity.map { |part| part % 2**64 }).then { nil }

      # Ctrl-C and Ctrl-Z reach a forked Ruby as they reach the rest of its job.
      def join_group(group) = Process.setpgid(0, group)

      private

      def method_definer(name)
        type = MAIN.singleton_class
        return unless type.method_defined?(name) || type.private_method_defined?(name)

        method = type.instance_method(name)
        method.owner != Kernel && method.source_location ? :user : :ruby
      end

      def module_named(path)
        path.split("::").reduce(Object) do |outer, name|
          outer.const_defined?(name, false) ? outer.const_get(name) : outer.const_set(name, Module.new)
        end
      end
    end
  end
end
